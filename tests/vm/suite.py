"""Every test in the virtual machine, in the order that needs the fewest boots."""


def load_tests(loader, *_):
    return loader.loadTestsFromNames(["test_install", "test_buses", "test_lines", "test_display", "test_service"])
