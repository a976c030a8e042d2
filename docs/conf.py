"""Sphinx's settings. Its source folder is the repository, so the pages' links work on both."""

import velmix

project, author, release = "velmix", "the velmix developers", velmix.__version__
copyright = author
extensions = ["myst_parser", "sphinx.ext.autodoc", "numpydoc"]
root_doc = "docs/index"
include_patterns = [
    "README.md",
    "CHANGELOG.md",
    "CONTRIBUTING.md",
    "docs/**.md",
    "config/README.md",
    "results/README.md",
]
exclude_patterns = [".*", "site", "src", "tests", "downloads"]
default_role = "literal"

html_theme = "furo"
html_title = f"velmix {release}"
html_extra_path = ["_front"]  # an index.html at the top
myst_heading_anchors = 3
myst_enable_extensions = ["html_image"]

autodoc_typehints = "none"
autodoc_member_order = "bysource"
numpydoc_show_class_members = False
# A docstring; every argument, by its right name and described; and what is returned.
numpydoc_validation_checks = {
    "GL06",
    "GL07",
    "GL08",
    "SS01",
    "PR01",
    "PR02",
    "PR07",
    "RT01",
    "RT03",
}
# Users get these classes from velmix, and do not make them. Their attributes are described instead.
numpydoc_validation_exclude = {r"\.(Results|FitResult|Selection)$"}
