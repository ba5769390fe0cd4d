self.KEPT_FILES = [{% for file in files %}"{{ file|escapejs }}", {% endfor %}];
importScripts("{{ script|escapejs }}");
