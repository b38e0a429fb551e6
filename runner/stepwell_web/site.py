"""What the routes of one server share."""

from starlette.requests import Request

from stepwell.app import App
from stepwell_web.access import Access
from stepwell_web.database import Database
from stepwell_web.metrics import Metrics
from stepwell_web.settings import Settings


class Site:
    def __init__(self, app: App, database_url: str, settings: Settings) -> None:
        self.app = app
        self.database_url = database_url
        self.settings = settings
        self.access = Access(settings)
        self.database = Database(database_url)
        self.metrics = Metrics()

    @staticmethod
    def of(request: Request) -> "Site":
        site: Site = request.app.state.site
        return site
