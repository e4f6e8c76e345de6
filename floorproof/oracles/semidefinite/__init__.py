"""The ADMM solver that the semidefinite bounds share. docs/bounds.md says why each is valid at every iterate."""
