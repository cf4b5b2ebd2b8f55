"""Contracts: immutable arrays of terms, which the C++ core reads in place."""
