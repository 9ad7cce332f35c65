"""The public Python API. These names keep working in every later release; `pipeline` and `assets` may change."""

from typing import TYPE_CHECKING

from hydromarket import namesakes

__all__ = ["HydromarketError", "Project", "__version__", "for_excel", "open_project", "rules"]

namesakes.install()

if TYPE_CHECKING:
    from hydromarket.public import HydromarketError, Project, __version__, for_excel, open_project, rules
else:

    def __getattr__(name: str) -> object:
        """They are loaded at their first use, so that the command line starts without pandas."""
        if name not in __all__:
            raise AttributeError(f"module 'hydromarket' has no attribute '{name}'")
        import hydromarket.public

        return getattr(hydromarket.public, name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
