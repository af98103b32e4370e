"""Each kind of index that Django makes with GiST."""

from django.contrib.gis.db import models
from django.contrib.postgres.constraints import ExclusionConstraint
from django.contrib.postgres.fields import DateRangeField


class Park(models.Model):
    outline = models.PolygonField()
    summit = models.PointField(dim=3)
    gate = models.PointField(geography=True)
    closed = DateRangeField()

    class Meta:
        constraints = (ExclusionConstraint(name="one_closed", expressions=[("closed", "&&")]),)
