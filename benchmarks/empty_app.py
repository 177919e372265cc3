"""The least that a Dash callback can be, to compare the sliders with."""

from dash import Dash, Input, Output, dcc, html

app = Dash(__name__)
app.layout = html.Div([dcc.Store(id="asked"), html.Div("0", id="answered")])
app.callback(Output("answered", "children"), Input("asked", "data"), prevent_initial_call=True)(
    lambda text: text
)
server = app.server
