def check_assumptions(signal, noise, bkps, work):
    return []
