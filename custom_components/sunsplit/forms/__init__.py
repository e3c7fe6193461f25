"""The screens of a site's set-up and options."""
