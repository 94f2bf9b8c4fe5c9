"""Reads vendors' listings and operators' dig and repair sheets as they came."""
