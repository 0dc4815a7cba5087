"""The global optimisation."""

from dataclasses import replace

from extraction.vbic.fit.disagreement import disagreements, without_outvoted
from extraction.vbic.fit.draft import Draft
from extraction.vbic.fit.sampling import FINISH, SEARCH, Effort
from extraction.vbic.fit.start import adopt
from extraction.vbic.steps.diodes import overdriven_diodes, settle_saturation
from extraction.vbic.steps.step import StepOutcome, outcome
from extraction.vbic.steps.thermal import release_other_coefficients


def global_optimisation(draft: Draft) -> StepOutcome:
    """All measured parameters on all data at once, each held near what its own step found.

    A range of bias narrows only the last fit: the rest of the data tells which of many cards is the true one.
    """
    overdriven_diodes(draft)
    settle_saturation(draft)
    release_other_coefficients(draft)
    draft.move_to_tnom()
    notices = adopt(draft, draft.given) if draft.given else []
    wide = 1.0 if draft.asked is None else 0.6  # of the step's time
    # Few points are enough to get near, and each later round takes in those that did not solve before.
    draft.refine(Effort.of_step(1), (0.0, 0.1 * wide))
    draft.disagreements = disagreements(draft.values, draft.survey)
    draft.survey = without_outvoted(draft.survey, draft.disagreements)
    draft.refine(SEARCH, (0.1 * wide, 0.6 * wide))
    fit = draft.refine(FINISH, (0.6 * wide, wide))
    if draft.asked is not None:
        draft.survey = without_outvoted(draft.asked, draft.disagreements)
        draft.start({name: draft[name] for name in draft.free})
        fit = draft.refine(FINISH._replace(iterations=2 * FINISH.iterations), (wide, 1.0))
    found = outcome(draft, draft.free, fit, note=f"The weighted RMS misfit is {100 * fit.misfit:.2g} %.")
    return replace(found, notices=(*notices, *(each.notice for each in draft.disagreements)))
