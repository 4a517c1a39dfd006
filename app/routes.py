"""A plugin for the server. Panel's own redirect of the bare address drops the query."""

from tornado.web import RequestHandler


class ToTheApp(RequestHandler):
    def get(self) -> None:
        query = self.request.query
        self.redirect(f"{self.request.path.rstrip('/')}/app{'?' * bool(query)}{query}")


ROUTES: list[tuple[str, type[RequestHandler], dict[str, object]]] = [("/?", ToTheApp, {})]
