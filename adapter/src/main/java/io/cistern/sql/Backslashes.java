package io.cistern.sql;

/** What a backslash means in an ordinary string literal, which decides where the literal ends. */
public enum Backslashes {
  LITERAL,
  ESCAPE,
  UNKNOWN
}
