"""What summary rows are called. These words only lower the bar that the arithmetic must clear."""

import re
from enum import IntEnum

_TOTALS = """
total totals subtotal subtotals sum sums overall combined pooled altogether summe summen
gesamt insgesamt gesamtsumme zwischensumme gesamtergebnis ergebnis zusammen somme
ensemble totaux suma totale totali totales somma subtotale soma totaal subtotaal
eindtotaal totalt summa delsumma totalsumma ialt samlet yhteensä välisumma kokku kopā
viso razem ogółem łącznie celkem součet spolu skupaj ukupno összesen összeg toplam
jumlah tổng jumla kabuuan итого итог всего сумма разом всього усього общо укупно σύνολο
άθροισμα المجموع مجموع الإجمالي إجمالي جمع סה"כ סה״כ סכום कुल योग মোট மொத்தம் σ ∑
"""
_MEANS = """
mean means average averages avg mittelwert mittel durchschnitt moyenne media média
mitjana promedio gemiddelde gemiddeld medel medelvärde genomsnitt gennemsnit
gjennomsnitt keskiarvo keskmine vidurkis vidējais średnia průměr priemer povprečje
prosjek prosek átlag medie ortalama rata-rata purata wastani среднее средняя середнє
средно μέσος متوسط المتوسط میانگین ממוצע औसत গড় ø ⌀ x̄ stdev stddev std.dev std.dev.
st.dev st.dev. deviation variance standardabweichung stabw varianz écart-type écart
desviación deviazione desvio standaarddeviatie standaardafwijking standardavvikelse
standardavvik standardafvigelse keskihajonta odchylenie odchylka szórás sapma отклонение
дисперсия
"""
# Also names, countries and answers, so they count only as a whole label.
_VAGUE = """
all alle alla tous tout todos todas tutti kaikki все sd s.d. std se s.e. sem var cv min
max minimum maximum minimo máximo mínimo massimo range n count anzahl 25% 50% 75% мин
макс
"""
# These scripts put no space between words.
_JOINED_TOTALS = "合計|小計|総計|集計|總計|总计|合计|小计|汇总|总和|總和|^計$|합계|소계|총계|รวม"
_JOINED_MEANS = "平均|均值|標準偏差|标准差|标准偏差|標準差|평균|표준편차|เฉลี่ย|trung bình"
_TOTAL_WORDS, _MEAN_WORDS, _VAGUE_WORDS = (set(text.split()) for text in (_TOTALS, _MEANS, _VAGUE))
_JOINED = re.compile(f"(?P<total>{_JOINED_TOTALS})|{_JOINED_MEANS}")
_MEDIAN = re.compile(r"\b(m[eé]diaa?n[aei]?|медиана)\b|中央値|中位数")
_FILLERS = {"grand", "sub", "standard", "std", "général", "general", "geral", "arithmetic", "the"}
LONGEST = 60


class Word(IntEnum):
    NONE, VAGUE, MEAN, MEDIAN, TOTAL = range(5)


def _parts(label: str) -> list[str]:
    return re.split(r"[\s:;,()\[\]_*=/]+", label.casefold().strip(" :*-="))


def meaning(label: str) -> Word:
    if len(label) > LONGEST:
        return Word.NONE
    if _MEDIAN.search(label.casefold()):
        return Word.MEDIAN
    parts = _parts(label)
    words = {*parts, *(bit for part in parts for bit in re.split(r"[-.]", part))}
    joined = None if label.isascii() else _JOINED.search(label.casefold())
    if not _MEAN_WORDS.isdisjoint(words) or (joined and not joined["total"]):
        return Word.MEAN
    if joined or not _TOTAL_WORDS.isdisjoint(words):
        return Word.TOTAL
    return Word.VAGUE if " ".join(parts) in _VAGUE_WORDS else Word.NONE


def stands_alone(label: str) -> bool:
    """Whether it is the word itself, as "Grand total (all):" is and "Total Fitness" is not."""
    parts = [part for part in _parts(re.sub(r"\(.*\)", "", label)) if part not in _FILLERS]
    return len(parts) == 1
