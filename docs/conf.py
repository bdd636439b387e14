"""How `make docs` builds the site: from the README, these pages, the notebooks and the docstrings.

Sphinx reads them where they lie in the repository, so their links are the same as on a code host.
"""

import inspect
import pkgutil
import re
import shutil
from importlib import import_module
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.addnodes import pending_xref

import flightsift

ROOT = Path(__file__).parents[1]
API = ROOT / "docs/api"  # written at each build, and ignored by git

project = html_title = "flightsift"
release = flightsift.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = [
    "README.md",
    "docs/*.md",
    "docs/api/*.rst",
    "notebooks/README.md",
    "results/notebooks/*.ipynb",
]
exclude_patterns = [".*", "data", "lib", "site", "tests"]

myst_enable_extensions = ["amsmath", "dollarmath"]
myst_dmath_allow_digits = False  # or two prices would enclose a formula
myst_heading_anchors = 6
nb_execution_mode = "off"
nb_merge_streams = True
nb_render_markdown_format = "myst"  # which has tables and maths
highlight_language = "none"

default_role = "py:obj"  # a `name` in a docstring is a link if it can be, and code if not
autosummary_generate = False
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
autodoc_typehints = "none"  # the docstrings give the types, with their shapes and units
napoleon_google_docstring = False
napoleon_custom_sections = [("Attributes", "params_style")]  # which allows "file, format"
napoleon_use_param = napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_math_renderer = "mathml"
html_copy_source = html_show_copyright = False
html_static_path = ["site.css"]
html_css_files = ["site.css"]


def public_modules():
    """List the package, and each module that has an `__all__` and no private part to its name."""
    names = [found.name for found in pkgutil.walk_packages(flightsift.__path__, "flightsift.")]
    modules = [flightsift, *(import_module(name) for name in names if "._" not in name)]
    return [module for module in modules if hasattr(module, "__all__")]


def write_api(app):
    """Write a page for each public module. A name that several export is indexed on the first."""
    shutil.rmtree(API, ignore_errors=True)
    API.mkdir()
    seen = set()
    for module in public_modules():
        title = module.__name__
        members = {name: getattr(module, name) for name in module.__all__}
        members = {name: value for name, value in members.items() if not inspect.ismodule(value)}
        lines = [title, "=" * len(title), "", f".. automodule:: {title}", ""]
        called = [name for name, x in members.items() if inspect.isroutine(x) or inspect.isclass(x)]
        if called:
            lines += [".. autosummary::", "   :signatures: none", ""]
            lines += [f"   {name}" for name in called]
        for name, value in members.items():
            if inspect.isclass(value):
                lines += ["", f".. autoclass:: {name}", "   :members:"]
                lines += ["   :special-members: __call__", "   :exclude-members: model_config"]
                lines += ["   :no-index:"] * (value in seen)
                seen.add(value)
            elif name in called:
                lines += ["", f".. autofunction:: {name}"]
            else:
                lines += ["", f".. py:data:: {name}"]
                if re.fullmatch(
                    r"[^<{\n]{1,200}", repr(value)
                ):  # short, and the same in each build
                    lines += [f"   :value: {value!r}"]
        (API / f"{title}.rst").write_text("\n".join(lines) + "\n", encoding="utf-8")


def add_contents(app, name, source):
    """Give the front page the site's contents. The manual keeps the order of the README's table."""
    if name != root_doc:
        return
    pages = sorted(app.env.found_docs)
    listed = re.findall(r"^\| *\[.*?\]\((docs/[\w-]+)\.md\)", source[0], re.MULTILINE)
    tutorial = [page for page in pages if page.endswith("/tutorial")]
    parts = {
        "Manual": [*tutorial, *listed, *(p for p in pages if re.fullmatch("docs/[^/]+", p))],
        "Notebooks": [page for page in pages if "notebooks/" in page and page not in tutorial],
        "API reference": [page for page in pages if page.startswith("docs/api/")],
    }
    for caption, part in parts.items():
        entries = "\n".join(dict.fromkeys(part))
        source[0] += f"\n\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}\n```\n"


def unlink_other_files(app, tree):
    """A link to a folder, or to a notebook's source, is sound but has no page to lead to."""
    here = Path(app.env.doc2path(app.env.docname)).parent
    for link in list(tree.findall(pending_xref)):
        target = link["reftarget"]
        if link["reftype"] == "myst" and target not in app.env.found_docs:
            is_file = link.get("refdomain") == "doc"  # MyST has found it on disk
            if is_file or (here / target).is_dir():
                link.replace_self(link.children)


def write_mathml(writer, node):
    """Browsers draw MathML themselves, so the pages load nothing from the network."""
    if isinstance(node, nodes.math):
        writer.body.append(convert(node.astext()))
    else:
        writer.body.append(f'<div class="formula">{convert(node.astext(), display="block")}</div>')
    raise nodes.SkipNode


def copy_front_page(app, error):
    if not error:
        shutil.copy(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def setup(app):
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
    app.connect("builder-inited", write_api)
    app.connect("source-read", add_contents)
    app.connect("doctree-read", unlink_other_files)
    app.connect("build-finished", copy_front_page)
