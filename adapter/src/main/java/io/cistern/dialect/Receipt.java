package io.cistern.dialect;

import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What is known of a prepared branch, so that its outcome can be looked up once it has vanished.
 *
 * @param owner the database user who may finish it; empty if any may
 * @param database as {@link Branches#database()} gives it
 * @param evidence what only the dialect that made the receipt understands
 */
public record Receipt(String owner, @Nullable String database, Map<?, String> evidence) {}
