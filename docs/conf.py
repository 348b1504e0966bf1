from importlib.metadata import version as installed_version

project = "skgeoinv"
author = "the skgeoinv developers"
copyright = f"2026, {author}"
release = installed_version(project)

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["_build"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

default_role = "code"
autodoc_typehints = "none"
autodoc_default_options = {"members": True, "inherited-members": "BaseEstimator"}
napoleon_use_ivar = True

INHERITED = {"score", "fit_transform", "get_metadata_routing"}


def skip_routing_methods(app, what, name, obj, skip, options):
    """scikit-learn adds these to each estimator, with text that links into its own manual."""
    is_generated = name.startswith("set_") and name.endswith(("_request", "_output"))
    return True if is_generated or name in INHERITED else None


def setup(app):
    app.connect("autodoc-skip-member", skip_routing_methods)
