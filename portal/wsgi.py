import gc
import os
import warnings

from django.core.wsgi import get_wsgi_application

from portal.startup import require_ready

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
require_ready()
# Static files are served from where they are installed; none is collected.
warnings.filterwarnings("ignore", message="No directory at")
application = get_wsgi_application()
# A large page makes thousands of short-lived objects; the default would collect many times in it.
gc.freeze()
gc.set_threshold(20_000)
