package io.cistern.dialect;

/** H2, embedded or over TCP. */
final class H2Dialect extends Dialect {}
