"""The paper's question: the Sun's motion, from main-sequence stars in bins of color.

In: selected stars. Out: the bins' fits; the Sun's motion, Oort's constants and V by Jeans.
"""
