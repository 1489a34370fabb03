"""The shipped styles: `<name>.png` is a generated sphere, and `<name>.json` its recipe. All are CC0."""

from ..core.styles.recipe import Recipe, recipes

__all__ = ["DEFAULT", "Recipe", "recipes"]

#: Its recipe changes no setting, so a new scene's panel shows the values in use.
DEFAULT = "oil"
