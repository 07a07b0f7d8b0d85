"""How things show themselves in Jupyter."""

from base64 import b64encode
from html import escape

from bifwork.regions.audit.results import Audit
from bifwork.regions.classification.export import used_definitions
from bifwork.regions.classification.results import Classification
from bifwork.render.text.classification_table import status, table_notes, type_table
from bifwork.render.text.latex_conditions import condition, label
from bifwork.render.text.results import as_text
from bifwork.result import Printable, Result


def _typeset(found: Classification) -> str:
    """Jupyter sets what stands between these marks as mathematics."""
    marks = r"\(", r"\)"
    names, rows = type_table(found, found.regions)
    lines = [["", *(escape(marks[0] + label(name) + marks[1]) for name in names), "where"]]
    for region, row in zip(found.regions, rows):
        lines.append([escape(cell) for cell in (*row, condition(region.where, marks))])
    cells = ("".join(f'<td style="text-align:left">{cell}</td>' for cell in line) for line in lines)
    used = used_definitions(found.define, (region.where for region in found.regions))
    definitions = (f"<li>{escape(condition(f'{name} == {text}', marks))}</li>" for name, text in used.items())
    table = "".join(f"<tr>{line}</tr>" for line in cells)
    remarks = "".join(f"<p>{escape(text)}</p>" for text in (status(found), *table_notes(found), *found.warnings))
    return f"<table>{table}</table><ul>{''.join(definitions)}</ul>{remarks}"


def as_html(thing: Printable) -> str:
    text = f"<pre>{escape(as_text(thing))}</pre>"
    if isinstance(thing, Classification) and thing.regions:
        return f"{_typeset(thing)}<details><summary>The whole classification</summary>{text}</details>"
    if not isinstance(thing, Result) or isinstance(thing, Audit | Classification):
        return text
    from bifwork.render.figures.draw import picture

    image = b64encode(picture(thing, ["png"], dpi=170)[0]).decode()
    style = "max-width:min(100%,560px)"
    return f'<img alt="{type(thing).__name__}" style="{style}" src="data:image/png;base64,{image}">{text}'
