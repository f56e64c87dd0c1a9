"""Find what a plot drew."""

ODD_LABELS = ["<b>x</b>", "$a_{", "$a_{$", "_hidden", "tab\there"]


def artist(where, gid):
    (found,) = where.findobj(lambda item: item.get_gid() == gid)
    return found


def sentences(where):
    return [item.get_text() for item in where.findobj(lambda item: item.get_gid() == "sentence")]
