"""What the toolkits know of each result of this family."""

from . import _beta, _clubs, _sigma

RECORDS = [_sigma.RECORD, _beta.RECORD, _clubs.RECORD]
