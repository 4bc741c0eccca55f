"""Tables in Markdown, a row at a time, and plots."""

import itertools


def heading(title, *columns):
    print(f"\n## {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def note(text):
    print(f"\n{text}", flush=True)


def duration(seconds):
    for unit, size in ("s", 1), ("ms", 1e-3), ("us", 1e-6):
        if seconds >= size:
            break
    return f"{seconds / size:.{3 if seconds < 999 * size else 4}g} {unit}"


def plot(options, name, title, x_label, y_label, series, log_x=False, log_y=False):
    """Draws NAME.png. `series` gives the x and y values of each line, by its label."""
    # Imported here, so that the benchmarks that draw nothing run without it.
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 4.5), layout="constrained")
    axes = figure.subplots()
    for (label, (xs, ys)), marker in zip(series.items(), itertools.cycle("osD^v<>")):
        axes.plot(xs, ys, marker=marker if len(xs) < 20 else None, label=label)
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.set_title(title, parse_math=False)
    axes.set(xscale="log" if log_x else "linear", yscale="log" if log_y else "linear")
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small")
    options.plots.mkdir(parents=True, exist_ok=True)
    figure.savefig(options.plots / f"{name}.png", dpi=120)
    note(f"Plot: {options.plots / name}.png")
