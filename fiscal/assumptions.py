"""What a projection supposes about the time that has not been measured yet."""

from dataclasses import dataclass
from fractions import Fraction

from django.db import models


class Performance(models.TextChoices):
    LATEST = "ultimo", "Repete o último relatório emitido"
    LATEST_OR_MAXIMUM = "ultimo_ou_maximo", "Repete o último relatório; sem nenhum, vale o máximo"
    MAXIMUM = "maximo", "Máximo do contrato, sem descontos"


@dataclass(frozen=True)
class Assumptions:
    # Yearly, for the months whose index is not published.
    inflation: Fraction = Fraction(0)
    performance: Performance = Performance.LATEST
