def dispatch(book, outbox, day):
    return [], []


def tell_desk(book, outbox, reasons):
    return None
