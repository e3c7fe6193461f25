"""Reading a file as the command does, without estimating anything."""

import argparse

from sunsplit.cli.arguments import add_site_arguments, readings_from


def read_with_flags(source, *flags):
    parser = argparse.ArgumentParser()
    add_site_arguments(parser)
    return readings_from(parser.parse_args([str(source), "--latitude=0", "--longitude=0", *flags]))
