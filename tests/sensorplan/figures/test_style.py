from sensorplan.presentation.figures.style import Chart, blank_figure, finished


def chart_of(x, y):
    figure = blank_figure("Cost", "Seen").add_scatter(x=x, y=y, hovertemplate="$%{x}")
    return finished(Chart("A curve", figure), "CHF").figure


def test_an_axis_with_one_value_starts_at_zero_and_has_room():
    layout = chart_of([800, 800], [0, 0]).layout
    assert (layout.xaxis.range, layout.yaxis.range) == ((0, 1000), (0, 1))
    assert chart_of([1, 2], [3, 4]).layout.xaxis.range is None


def test_prices_are_in_the_studys_currency():
    figure = chart_of([1, 2], [3, 4])
    assert (figure.layout.xaxis.tickprefix, figure.data[0].hovertemplate) == ("CHF ", "CHF %{x}")
