package io.cistern.config;

import java.nio.charset.Charset;

/** The ways in which editors and shells save one text. */
enum Saved {
  UTF_8("UTF-8", "", "\n"),
  UTF_8_WITH_MARK("UTF-8", "\uFEFF", "\r\n"),
  OLD_MAC("UTF-8", "", "\r"),
  POWERSHELL("UTF-16LE", "\uFEFF", "\r\n"),
  UTF_16_BIG_ENDIAN("UTF-16BE", "\uFEFF", "\n"),
  UTF_16_WITHOUT_MARK("UTF-16LE", "", "\n"),
  UTF_16_BIG_ENDIAN_WITHOUT_MARK("UTF-16BE", "", "\n"),
  UTF_32("UTF-32LE", "\uFEFF", "\n"),
  UTF_32_BIG_ENDIAN("UTF-32BE", "\uFEFF", "\n");

  private final String charset;
  private final String mark;
  private final String lineEnd;

  Saved(String charset, String mark, String lineEnd) {
    this.charset = charset;
    this.mark = mark;
    this.lineEnd = lineEnd;
  }

  byte[] bytes(String text) {
    return (mark + text.replace("\r\n", "\n").replace("\n", lineEnd))
        .getBytes(Charset.forName(charset));
  }
}
