package io.cistern;

import java.time.Duration;

/**
 * An XA branch that the database has prepared and nobody has finished yet.
 *
 * @param id the database's name for it
 * @param owner the database user who prepared it; empty if the database does not tell
 * @param age the time since it was prepared, or since it was first seen if the database does not
 *     tell
 */
public record BranchInDoubt(String id, String owner, Duration age) {}
