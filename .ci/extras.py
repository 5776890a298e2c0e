"""Print the requirements of some extras, so that they install without building the kernel again."""

import configparser
import sys

config = configparser.ConfigParser()
config.read("setup.cfg")
groups = {**config["options.extras_require"], "required": config["options"]["install_requires"]}
print(*(groups[name] for name in sys.argv[1:]))
