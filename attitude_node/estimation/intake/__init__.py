"""From stamps and values of any quality to checked samples in SI units."""
