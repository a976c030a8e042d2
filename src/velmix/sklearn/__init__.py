"""Extreme deconvolution as a scikit-learn estimator. It needs the extra ``sklearn``."""

try:
    from velmix.sklearn._estimator import ExtremeDeconvolution
except ModuleNotFoundError as error:
    if (error.name or "").partition(".")[0] != "sklearn":
        raise
    raise ModuleNotFoundError(
        "velmix.sklearn needs scikit-learn: pip install 'scikit-learn>=1.6'", name="sklearn"
    ) from None

__all__ = ["ExtremeDeconvolution"]
