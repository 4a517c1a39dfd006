"""A plugin for the server. Panel's own redirect of the bare address drops the query."""

from panel import state
from tornado.web import RequestHandler


class ToTheApp(RequestHandler):
    def get(self) -> None:
        # A proxy has taken the root path off, unless --prefix says that it stays.
        root, path = state.base_url.rstrip("/"), self.request.path.rstrip("/")
        if not f"{path}/".startswith(f"{root}/"):
            path = root + path
        query = f"?{self.request.query}" if self.request.query else ""
        self.redirect(f"{path}/app{query}")


ROUTES: list[tuple[str, type[RequestHandler], dict[str, object]]] = [("/?", ToTheApp, {})]
