package io.cistern.sql;

import org.jspecify.annotations.Nullable;

/** SQL on one line, in which a list's item is dropped if it only repeats the one before. */
final class FoldedText {
  private static final int DEEPEST = 100;

  /** An open bracket, or the whole text. */
  private static final class Level {
    final @Nullable Level outer;
    final int depth;
    final int start;

    /** Whether it is a list of values. In any other, only rows in brackets fold. */
    final boolean ofValues;

    /** Where the item after the last comma starts; negative before a comma. */
    int item = -1;

    int previousItem;

    Level(@Nullable Level outer, int start, boolean ofValues) {
      this.outer = outer;
      this.depth = outer == null ? 0 : outer.depth + 1;
      this.start = start;
      this.ofValues = ofValues;
      this.previousItem = start + 1;
    }
  }

  private final StringBuilder text = new StringBuilder();
  private Level level = new Level(null, -1, false);

  /** Brackets that are open past the deepest level. */
  private int untracked;

  private boolean space;

  int length() {
    return text.length();
  }

  String upTo(int length) {
    return text.substring(0, Math.min(length, text.length())).stripTrailing();
  }

  /** Notes whether the source has a gap before the next token. */
  void space(boolean gap) {
    space |= gap;
  }

  /** A quoted name can hold a line end, which would forge a line of the log. */
  void name(String source, int from, int to) {
    separate();
    for (int i = from; i < to; i++) {
      char c = source.charAt(i);
      text.append(Character.isISOControl(c) ? ' ' : c);
    }
  }

  private void separate() {
    char last = text.isEmpty() ? ' ' : text.charAt(text.length() - 1);
    if (space && last != ' ' && last != '(' && last != '[') {
      text.append(' ');
    }
    space = false;
  }

  void open(char bracket, boolean ofValues) {
    separate();
    if (level.depth < DEEPEST) {
      level = new Level(level, text.length(), ofValues);
    } else {
      untracked++;
    }
    text.append(bracket);
  }

  void comma() {
    if (untracked == 0) {
      foldValue();
      level.item = text.length() + 2;
    }
    text.append(", ");
  }

  void close(char bracket) {
    space = false;
    Level outer = level.outer;
    if (untracked > 0 || outer == null) {
      untracked = Math.max(0, untracked - 1);
      text.append(bracket);
      return;
    }
    foldValue();
    text.append(bracket);
    if (outer.item == level.start && repeats(outer.item)) {
      text.setLength(outer.item - 2);
      outer.item = -1;
    }
    level = outer;
  }

  private void foldValue() {
    int item = level.item;
    if (level.ofValues && item >= 0) {
      if (text.length() - item == item - 2 - level.previousItem && repeats(item)) {
        text.setLength(item - 2);
      } else {
        level.previousItem = item;
      }
    }
  }

  /** Tells whether the text from there on has a value, and also stands just before its comma. */
  private boolean repeats(int item) {
    int length = text.length() - item;
    int earlier = item - 2 - length;
    boolean hasValue = false;
    for (int i = 0; earlier >= 0 && i < length; i++) {
      if (text.charAt(earlier + i) != text.charAt(item + i)) {
        return false;
      }
      hasValue |= text.charAt(item + i) == '?';
    }
    return hasValue;
  }
}
