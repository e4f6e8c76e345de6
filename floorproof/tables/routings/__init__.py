"""Routings: tables of the steps that each part takes."""
