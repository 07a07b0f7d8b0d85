"""The folder of an atlas, and its page with the templates and scripts."""
