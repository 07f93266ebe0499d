"""Choosing the boxes that a gridded field is averaged over, beside a picture of it."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import ipywidgets

from jupyter_pcmci.data.reading.fields.grid import Snapshot
from jupyter_pcmci.data.reading.regions import checked_regions
from jupyter_pcmci.figures.field import FieldMap
from jupyter_pcmci.widgets.core.canvas import Canvas
from jupyter_pcmci.widgets.core.panel import Panel, button, tag
from jupyter_pcmci.widgets.core.view import View, box, set_choices

Regions = Mapping[str, Mapping[str, Any]]

_SIZE = (600, 230)
_SIDES = ("South", "North", "West", "East")
_MOST_LEVEL_MENUS = 2


class RegionChooser:
    """`choose` is called with all regions whenever one is added or removed. Errors show in `view`."""

    def __init__(self, view: View, choose: Callable[[Regions], None]) -> None:
        self._choose, self._regions = choose, dict[str, Mapping[str, Any]]()
        self._snapshots: dict[str, Snapshot] = {}
        self._map: tuple[Snapshot, int, FieldMap] | None = None
        self._corner: tuple[float, float] | None = None
        self._canvas = Canvas(*_SIZE, redraw=view.handler(self._draw), spot=view.handler(self._click))
        self._name = ipywidgets.Text(description="Name")
        self._sides = [
            view.control(ipywidgets.Text(description=side, placeholder="degrees"), self._draw) for side in _SIDES
        ]
        self._variable = view.control(ipywidgets.Dropdown(description="Field"), self._offer_levels)
        self._levels = [ipywidgets.Dropdown() for _ in range(_MOST_LEVEL_MENUS)]
        self._listed, self._hint = Panel("pc-row", **view.handlers(remove=self._remove)), Panel("pc-hint")
        add = Panel(**view.handlers(add=self._add))
        add.show(button("Add this box", "add", look=".pc-primary"))
        self.form = box(
            "pc-stack pc-regions",
            self._variable,
            *self._levels,
            box("pc-row pc-period", *self._sides[:2]),
            box("pc-row pc-period", *self._sides[2:]),
            box("pc-row pc-period", self._name, add),
            self._listed,
        )
        self.picture = box("pc-stack", self._hint, self._canvas.figure)
        self.show((), {})

    def show(self, snapshots: Sequence[Snapshot], regions: Regions) -> None:
        self._snapshots, self._regions = {each.variable: each for each in snapshots}, dict(regions)
        self.form.layout.display = self.picture.layout.display = None if snapshots else "none"
        if not snapshots:
            return
        names = list(self._snapshots)
        set_choices(self._variable, names, self._variable.value if self._variable.value in names else names[0])
        self._variable.layout.display = None if names[1:] else "none"
        self._name.placeholder = self._free_name
        self._listed.show(
            *(
                button(f"{each.name[:30]} ✕", "remove", each.name, look=".pc-chip", title=f"Remove: {each}")
                for each in self._drawn
            )
        )
        self._offer_levels()

    @property
    def _snapshot(self) -> Snapshot:
        return self._snapshots[self._variable.value]

    @property
    def _free_name(self) -> str:
        return next(name for n in range(1, len(self._regions) + 2) if (name := f"Box {n}") not in self._regions)

    @property
    def _drawn(self) -> list[Any]:
        return checked_regions(self._regions) if self._regions else []

    def _offer_levels(self, _: object = None) -> None:
        levels = [*self._snapshot.levels.items()]
        for at, menu in enumerate(self._levels):
            menu.description, values = levels[at] if at < len(levels) else ("", [])
            menu.layout.display = None if values else "none"
            options = [(f"{value:g}" if isinstance(value, float) else str(value), value) for value in values]
            set_choices(menu, options, menu.value if menu.value in values else [*values, None][0])
        self._draw()

    def _box(self) -> dict[str, Any]:
        """What the form says."""
        try:
            degrees = [float(side.value.replace("−", "-").replace(",", ".")) for side in self._sides]
        except ValueError:
            raise ValueError(
                "A box needs four numbers, with south and west negative. Type them, or click two corners on the map."
            ) from None
        south, north, west, east = (int(each) if each.is_integer() else each for each in degrees)
        field = {"variable": self._variable.value} if len(self._snapshots) > 1 else {}
        levels = {menu.description: menu.value for menu in self._levels if menu.description}
        return {"lat": (south, north), "lon": (west, east), **field, **levels}

    def _draw(self, _: object = None) -> None:
        if not self._snapshots:
            return
        snapshot, width = self._snapshot, self._canvas.width
        if self._map is None or self._map[0] is not snapshot or self._map[1] != width:
            self._map = snapshot, width, FieldMap.of(snapshot, width, _SIZE[1])
        try:
            draft = checked_regions({"": self._box()})
        except ValueError:  # not filled in yet
            draft = []
        step = "Now click the opposite corner." if self._corner else "Click two corners of a box, or type its edges."
        self._hint.show(tag("span", f"One time step of {snapshot.variable}; darker is higher. {step}", role="status"))
        self._canvas.show(self._map[2].scene(width, _SIZE[1], [*self._drawn, *draft], self._corner))

    def _click(self, x: float, y: float) -> None:
        assert self._map is not None
        first, place = self._corner, self._map[2].place_at(x, y)
        self._corner = None if first else place
        texts = [""] * len(_SIDES)
        if first:
            (west, east), lats = (sorted(ends) for ends in zip(first, place, strict=True))
            lons = (west, east) if east - west >= 360 else (lon - 360 * (lon > 180) for lon in (west, east))
            texts = [f"{degrees:g}" for degrees in (*lats, *lons)]
        for side, text in zip(self._sides, texts, strict=True):
            side.value = text
        self._draw()

    def _add(self, _: None) -> None:
        regions = self._regions | {self._name.value.strip() or self._free_name: self._box()}
        checked_regions(regions)
        for control in (self._name, *self._sides):
            control.value = ""
        self._choose(regions)

    def _remove(self, name: str) -> None:
        self._choose({other: box for other, box in self._regions.items() if other != name})
