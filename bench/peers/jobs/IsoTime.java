import java.time.LocalDate;

/** Reads the load's one form of time, 2026-01-01T00:00:00.012Z, by position and without java.time's slow parser. */
class IsoTime {
  static long epochMs(String time) {
    long day = LocalDate.of(number(time, 0, 4), number(time, 5, 7), number(time, 8, 10)).toEpochDay();
    long second = ((day * 24 + number(time, 11, 13)) * 60 + number(time, 14, 16)) * 60 + number(time, 17, 19);
    return second * 1000 + number(time, 20, 23);
  }

  private static int number(String text, int start, int end) {
    return Integer.parseInt(text, start, end, 10);
  }
}
