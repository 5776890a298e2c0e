"""Print the requirements of some extras, so that they install without building the kernel again."""

import configparser
import sys

config = configparser.ConfigParser()
config.read("setup.cfg")
print(*(config["options.extras_require"][name] for name in sys.argv[1:]))
