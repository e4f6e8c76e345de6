"""The public function `describe`, and its answer."""

from collections import Counter
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING

from floorproof.errors import InputError, counted, quoted
from floorproof.files import FilePath, check_output, write_text
from floorproof.problems.common.base import FORMAT
from floorproof.reports.common import formulas, latex
from floorproof.reports.common.document import Report, Table
from floorproof.reports.common.formulas import html_text
from floorproof.reports.common.text import shown
from floorproof.results.reportable import Reportable
from floorproof.vocabulary import Json, Model

if TYPE_CHECKING:
    from floorproof.methods.model_families import Family

_SUFFIXES = (".json", ".txt", ".csv", ".xlsx", ".html", ".tex")
_COLUMNS = ("name", "size", "purpose", "example")
_ABOUT_EXAMPLES = "Each family is shown by one of its entries."


@dataclass(frozen=True, repr=False)
class ModelDescription(Reportable):
    """The answer of `describe`. A notebook shows it as tables.

    Attributes:
        name: The model's name.
        size: How many variables of each domain, and how many constraints it has, in words.
        families: The sets, parameters, variables, objective, named expressions and constraints. Each has its `kind`,
            `name`, `size` and `purpose`.
    """

    name: str
    size: str
    families: tuple["Family", ...]

    def to_dict(self) -> Json:
        """Returns the content of its JSON file."""
        families = [dict(zip(("kind", *_COLUMNS), (one.kind, *_cells(one)))) for one in self.families]
        return {"format": FORMAT, "model": self.name, "size": self.size, "families": families}

    def save(self, path: FilePath) -> None:
        """Write a file. A failure leaves any earlier file as it was.

        Args:
            path: Its ending chooses the form: .tex for a whole LaTeX document, .json, .txt, .csv, .xlsx or .html.

        Raises:
            InputError: The ending is none of these, or the file cannot be written.
        """
        path = check_output(path, _SUFFIXES)
        if path.suffix.lower() == ".tex":
            write_text(path, self._as_latex())
        else:
            super().save(path)

    def _by_kind(self) -> dict[str, list["Family"]]:
        return {kind: list(families) for kind, families in groupby(self.families, lambda family: family.kind)}

    def _report(self) -> Report:
        tables = [Table(kind, _COLUMNS, list(map(_cells, families))) for kind, families in self._by_kind().items()]
        data = Table("Families", ("kind", *_COLUMNS), [(one.kind, *_cells(one)) for one in self.families])
        return Report(self.name, self.size, [_ABOUT_EXAMPLES], lambda: tables, lambda: data)

    def summary(self) -> str:
        """Returns the whole answer as text."""
        lines = [shown(self.name), f"{self.size} {_ABOUT_EXAMPLES}"]
        for kind, families in self._by_kind().items():
            lines += ["", kind]
            for family in families:
                lines.append(shown(f"  {family.name} ({shown(family.size)})  {family.purpose}".rstrip()))
                lines.append(f"      {formulas.as_plain_text(family.example)}")
        return "\n".join(lines)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        left = 'style="text-align: left; vertical-align: top"'
        rows = []
        for kind, families in self._by_kind().items():
            rows.append(f"<tr><th {left}>{kind}</th><th>size</th><th></th></tr>")
            for name, size, purpose, example in (family[1:] for family in families):
                meaning = "<br>".join(filter(None, [html_text(purpose), formulas.as_html(example)]))
                rows.append(
                    f"<tr><td {left}><code>{html_text(name)}</code></td>"
                    f'<td style="vertical-align: top">{shown(size)}</td><td {left}>{meaning}</td></tr>'
                )
        heading = f"<p><b>{html_text(self.name)}</b><br>{self.size} {_ABOUT_EXAMPLES}</p>"
        return "\n".join([heading, "<table>", *rows, "</table>"])

    def _as_latex(self) -> str:
        lines = [rf"\section*{{{latex.escaped(self.name)}}}", f"{self.size} {_ABOUT_EXAMPLES}"]
        for kind, families in self._by_kind().items():
            lines += ["", rf"\subsection*{{{kind}}}"]
            for name, size, purpose, example in (family[1:] for family in families):
                lines += [
                    rf"\noindent\texttt{{{latex.escaped(name)}}} ({shown(size)})\quad {latex.escaped(purpose)}",
                    rf"\par\nopagebreak{{\raggedright\leftskip=2em {formulas.as_latex(example)}\par}}\smallskip",
                    "",
                ]
        return latex.document("\n".join(lines), packages=["amsmath"])


def _cells(family: "Family") -> tuple[str, int | None, str, str]:
    return family.name, family.size, family.purpose, formulas.as_plain_text(family.example)


def describe(model: Model) -> ModelDescription:
    """Show a model's sets, variables and families of constraints, each with its size, its purpose and an example.

    A purpose is a component's `doc`, or else the docstring of its rule.

    Args:
        model: A model from `build`, or any other Pyomo model that has its data.

    Returns:
        The description. Print it, show it in a notebook, or save it as LaTeX.

    Raises:
        InputError: It is no such model.
    """
    import pyomo.environ as pyo
    from pyomo.core.base.block import BlockData
    from pyomo.gdp import Disjunct

    from floorproof.methods.model_families import domain_of, families_of

    if not isinstance(model, BlockData):
        raise InputError(f"describe takes a Pyomo model, such as floorproof.build(plant), found {quoted(model)}")
    if not model.parent_component().is_constructed():
        raise InputError("describe takes a model that has its data. Call its create_instance first")
    families = families_of(model)
    variables = model.component_data_objects(pyo.Var, active=True, descend_into=(pyo.Block, Disjunct))
    domains = Counter(map(domain_of, variables))
    by_domain = ", ".join(f"{count:,} {domain}" for domain, count in sorted(domains.items()))
    constraints = sum(family.size or 0 for family in families if family.kind == "Constraints")
    size = f"It has {counted(domains.total(), 'variable')} ({by_domain}) and {counted(constraints, 'constraint')}."
    return ModelDescription(model.name.strip("'"), size.replace(" ()", ""), tuple(families))
