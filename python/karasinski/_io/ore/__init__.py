"""The market files of the Open Source Risk Engine (ORE)."""
