"""This plugin redirects the bare address. Panel's own redirect drops the query."""

from panel import state
from tornado.web import RequestHandler


class RedirectToApp(RequestHandler):
    def get(self) -> None:
        # A proxy has taken the root path off, unless --prefix says that it stays.
        root = state.base_url.rstrip("/")
        path = self.request.path.rstrip("/")
        if not f"{path}/".startswith(f"{root}/"):
            path = root + path
        query = f"?{self.request.query}" if self.request.query else ""
        self.redirect(f"{path}/app{query}")


ROUTES: list[tuple[str, type[RequestHandler], dict[str, object]]] = [("/?", RedirectToApp, {})]
