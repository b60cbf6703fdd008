package io.cistern.bench.report;

/** What a row of the table is, before it has been measured. */
public record Heading(String id, String title, String unit, Target target) {}
