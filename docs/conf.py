"""The manual, the lessons and the API reference as one site: `make docs`.

The source folder is the repository's root, so that links between pages are the same on the site and in plain Markdown.
"""

import sys
from pathlib import Path

HERE = Path(__file__).parent
sys.path[:0] = [str(HERE.parent), str(HERE / "site")]

from floorproof.version import __version__  # noqa: E402

project = "floorproof"
release = __version__

extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "plain_pages", "public_api", "mathml"]
root_doc = "README"
include_patterns = [
    "README.md",
    "CONTRIBUTING.md",
    "docs/*.md",
    "docs/api/*.rst",
    "notebooks/*.md",
    "notebooks/*.ipynb",
]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
smartquotes_action = "D"  # dashes only: quoted values must stay as they are typed
nb_execution_mode = "off"  # the tests run the lessons; the site shows their stored outputs

default_role = "code"  # docstrings quote names as Markdown does
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented"
python_use_unqualified_type_names = True
napoleon_use_ivar = True

html_theme = "furo"
html_title = f"floorproof {release}"
html_math_renderer = "mathml"
html_static_path = ["site/site.css"]
html_css_files = ["site.css"]
html_show_copyright = False
