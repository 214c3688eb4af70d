"""Sphinx settings."""

import logging

import ruptures_si

project = "ruptures-si"
author = "The ruptures-si developers"
copyright = author
release = ruptures_si.__version__

extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.intersphinx",
    "numpydoc",
    "sphinx_gallery.gen_gallery",
]
exclude_patterns = ["_build"]
default_role = "py:obj"

html_theme = "pydata_sphinx_theme"
html_title = project
html_show_sourcelink = False
html_sidebars = {"[!t]*": []}  # only the tutorials have pages below them
html_theme_options = {
    "header_links_before_dropdown": 6,
    "navbar_align": "left",
    # The tutorials' printed tables need the width.
    "secondary_sidebar_items": {"[!t]*": ["page-toc"], "tutorials/*": []},
}
html_static_path = ["_static"]
html_css_files = ["tables.css"]

autodoc_member_order = "bysource"
autodoc_typehints = "none"
numpydoc_show_class_members = False

sphinx_gallery_conf = {
    "examples_dirs": "../examples",
    "gallery_dirs": "tutorials",
    "ignore_pattern": "quickstart",
    "within_subsection_order": "FileNameSortKey",
    "download_all_examples": False,
    "write_computation_times": False,
    "abort_on_example_error": True,
}

intersphinx_timeout = 3
intersphinx_mapping = {
    "numpy": ("https://numpy.org/doc/stable", None),
    "pandas": ("https://pandas.pydata.org/docs", None),
    "statsmodels": ("https://www.statsmodels.org/stable", None),
}
# Without a network those links are plain text, which is no reason to fail under -W.
logging.getLogger("sphinx.sphinx.ext.intersphinx").addFilter(
    lambda record: "failed to reach any of the inventories" not in str(record.msg)
)
