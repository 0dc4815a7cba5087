"""The keys. The bindings, the hints, the help and the command palette all come from here.

A key has one meaning on all screens. What biases or moves the probes by hand needs Shift.
"""

from dataclasses import dataclass

SAFE_KEY = "f2"


@dataclass(frozen=True)
class Command:
    """`keys` are as Textual names them, and `shown` as the operator does. A `hint` goes in the footer."""

    keys: str
    shown: str
    action: str
    title: str
    help: str
    hint: str = ""

    @property
    def name(self) -> str:
        """The action without its arguments."""
        return self.action.partition("(")[0]


def _key(key: str, action: str, title: str, help: str, hint: str = "") -> Command:
    return Command(key, key, action, title, help, hint)


_RESUME = _key("r", "resume", "Resume", "Go on with a run that ended early", "Resume")
_LEAVE = _key("n", "leave", "Start screen", "Close this, to start or open another run", "New")
_WRITE = _key("w", "write", "Write", "A report, a card, results or data; when probing, a sequence", "Write")

STARTING = (
    Command("f5", "F5", "start", "Start", "Run the chosen sequence on the chosen bench", "Start"),
    Command("f6", "F6", "probe", "Probe by hand", "Within the chosen sequence's limits", "Probe by hand"),
    _RESUME,
    Command("ctrl+o", "^o", "open_path", "Open", "Look at a run, or at a folder of files", "Open"),
)
MEASURING = (
    _key("c", "carry_on", "Continue", "Answer the prompt, go on after a pause, or end a soak", "Continue"),
    _key("p", "pause", "Pause", "Finish this point, then ramp down", "Pause"),
    _key("a", "abort", "Abort", "Ramp down and end the run; it can be resumed later", "Abort"),
    _key("s", "skip_step", "Skip step", "Leave out the rest of this step", "Skip"),
    _key("d", "skip_die", "Skip die", "Leave out the rest of this die"),
    _key("m", "measure_again", "Measure again", "Repeat the point on show, after the end too", "Again"),
    _RESUME,
    _LEAVE,
)
FINISHING = (
    _WRITE,
    _key("e", "reextract", "Re-extract", "By another method or band, or with a VBIC card", "Extract"),
    _key("h", "hold", "Hold", "Extract again with an element at a value, or let it go", "Hold"),
    _key("l", "leave_out", "Leave out", "Extract again without the point on show, or with it", "Leave out"),
    Command("equals_sign", "=", "compare", "Compare", "Lay this over another run or folder", "Compare"),
)
PLOTTING = (
    Command("left", "←", "turn(-1)", "Previous plot", "Choose the plot before this one"),
    Command("right", "→", "turn(1)", "Next plot", "Choose the plot after this one", "Plot"),
    Command("slash", "/", "list_plots", "List of plots", "Choose a plot by its name", "List"),
    _key("z", "zoom", "Zoom", "Fill the view with the chosen plot, or go back", "Zoom"),
    _key("u", "residuals", "Residuals", "What each fit leaves over, in place of the fit", "Residual"),
)
LOOKING = (
    Command("up", "↑", "step_point(-1)", "Previous point", "Show the point before this one"),
    Command("down", "↓", "step_point(1)", "Next point", "Show the point after this one"),
    _key("g", "go_to", "Go to point", "Show a point by its number"),
    _key("f", "follow", "Follow", "Show each new point; after the run, that of highest fT", "Follow"),
    Command("left_square_bracket", "[", "step_site(-1)", "Previous site", "The die or temperature before"),
    Command("right_square_bracket", "]", "step_site(1)", "Next site", "The die or temperature after", "Site"),
    *PLOTTING,
    _key("x", "next_axis", "Change axis", "Plot against Ic, Jc, VBE, VCE or Ib", "Axis"),
    _key("x", "next_result", "Next result", "Colour the wafer map by the next result", "Result"),
    _key("v", "swap_table", "Table", "In a narrow terminal, the values in place of the plot", "Table"),
)
IN_A_RUN = (*MEASURING, *FINISHING, *LOOKING)
PROBING = (
    _key("V", "bias('vbe')", "Set VBE", "Bias the base by its voltage", "VBE"),
    _key("B", "bias('ib')", "Set Ib", "Bias the base by its current", "Ib"),
    _key("I", "bias('ic')", "Set Ic", "Have the base's voltage found for a collector current", "Ic"),
    Command("shift+up", "⇧↑", "nudge(1, 0)", "Raise the base", "By 5 mV, or a current by 12 %", "Base"),
    Command("shift+down", "⇧↓", "nudge(-1, 0)", "Lower the base", "By as much"),
    Command("shift+right", "⇧→", "nudge(0, 1)", "Raise VCE", "By 50 mV", "VCE"),
    Command("shift+left", "⇧←", "nudge(0, -1)", "Lower VCE", "By as much"),
    Command("o,O", "o", "off", "Off", "Ramp down at once", "Off"),
    _key("S", "sweep", "Sweep", "One RF sweep at this bias, with its fT and fmax", "Sweep"),
    _key("K", "keep", "Keep", "Store the present readings", "Keep"),
    _key("G", "gummel", "Gummel plot", "Raise VBE at VCB = 0, up to compliance", "Gummel"),
    _key("C", "contact", "Contact", "Check the contact; the outputs are off afterwards", "Contact"),
    _key("M", "compliance", "Compliance", "The most current that the collector may take", "Max Ic"),
    _key("L", "land", "Land", "Switch off, and land where the prober stands", "Land"),
    _key("U", "lift", "Lift", "Switch off, and lift the probes", "Lift"),
    _WRITE,
    Command("colon", ":", "type", "Command", "Type one, such as land open, or open to measure it", "Type"),
    _LEAVE,
    *PLOTTING,
)
EVERYWHERE = (
    Command(SAFE_KEY, "F2", "make_safe", "Make safe", "RF off and ramp down at once, from any screen"),
    _key("t", "toggle_theme", "Light or dark", "Change the theme"),
    Command("question_mark,f1", "?", "help", "Help", "The keys and the signs. While typing, F1", "Help"),
    Command("q,ctrl+q", "q", "quit", "Quit", "Asks first in a run, and ramps down. While typing, ^q", "Quit"),
)
