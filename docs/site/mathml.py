"""Writes formulas as MathML, which browsers show by themselves. So the site needs no network and no script for them."""

import html
import re

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator

LOGGER = logging.getLogger(__name__)
TAG = re.compile(r"\\tag\{(.*?)\}")
# The converter passes on what it does not know as if it were a name.
NOT_UNDERSTOOD = re.compile(r"<mi>(\\\w+|&)</mi>")
# Browsers guess a bar's height and spacing from its place, so the two of an absolute value would differ.
BAR = re.compile(r'<mo( stretchy="false")?>&#x0007C;</mo>')
PLAIN_BAR = '<mo stretchy="false" lspace="0" rspace="0">|</mo>'


def as_mathml(latex: str, display: str, node: nodes.Element) -> str:
    mathml = convert(latex, display=display)
    for unknown in NOT_UNDERSTOOD.findall(mathml):
        LOGGER.warning("the site cannot show %s in the formula %s", unknown, latex, location=node)
    return BAR.sub(PLAIN_BAR, mathml)


def write_inline(page: HTML5Translator, node: nodes.math) -> None:
    page.body.append(as_mathml(node.astext(), "inline", node))
    raise nodes.SkipNode


def write_block(page: HTML5Translator, node: nodes.math_block) -> None:
    latex = node.astext()
    formula = as_mathml(TAG.sub("", latex), "block", node)
    label = "".join(f"<span>({html.escape(tag)})</span>" for tag in TAG.findall(latex))
    page.body.append(f'<div class="formula">{formula}{label}</div>')
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (write_inline, None), (write_block, None))
