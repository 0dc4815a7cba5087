"""What a measurement is for."""

from enum import StrEnum


class Role(StrEnum):
    OPEN = "open"
    SHORT = "short"
    THRU = "thru"
    LINE = "line"
    REFLECT = "reflect"
    MATCH = "match"
    SWITCH_TERMS = "switch-terms"  # the forward term as S21, and the reverse one as S12
    OVERDRIVEN = "overdriven"  # both junctions driven hard forward
    CUTOFF = "cutoff"  # VCE = 0, VBE reverse or slightly forward
    SUBSTRATE = "substrate"  # VBE = 0, VCE swept
    HOT = "hot"  # forward biased
    GUMMEL = "gummel"
    REVERSE_GUMMEL = "reverse-gummel"
    OUTPUT = "output"
    FLYBACK = "flyback"  # IB swept with the collector current held
    BREAKDOWN = "breakdown"  # a reverse voltage raised until a stated current flows
    LEAKAGE = "leakage"  # a junction's current below breakdown
    POWER = "power"
    OTHER = "other"
    AUTO = "auto"  # of a step alone: the points that it chooses have the other roles

    @property
    def is_dummy(self) -> bool:
        return self in (Role.OPEN, Role.SHORT)

    @property
    def is_standard(self) -> bool:
        """Whether it is measured for a calibration."""
        return self in (Role.THRU, Role.LINE, Role.REFLECT, Role.MATCH, Role.SWITCH_TERMS)

    @property
    def is_of_transistor(self) -> bool:
        return not (self.is_dummy or self.is_standard)


OF_DATA = tuple(role for role in Role if role is not Role.AUTO)
COLD = (Role.CUTOFF, Role.SUBSTRATE)
REVERSE_BIASED = (Role.BREAKDOWN, Role.LEAKAGE)
