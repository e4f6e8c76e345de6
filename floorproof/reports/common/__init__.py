"""What the reports of all problems share: their forms, figures and charts."""
