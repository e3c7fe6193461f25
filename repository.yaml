name: Sunsplit
url: https://github.com/sunsplit/sunsplit
maintainer: The Sunsplit project
