"""Stars -> cells, with the checks that need no fit. The questions about any cells start here."""
