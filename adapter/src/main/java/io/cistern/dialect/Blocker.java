package io.cistern.dialect;

import java.time.Duration;

/**
 * A session that holds, or is ahead in the queue for, a lock that another waits for.
 *
 * @param pid 0 for a prepared transaction, of which nothing more is known
 * @param state the database's word for what it does; empty if that is hidden from this user
 * @param sql its present or last statement, with all its values
 */
public record Blocker(
    long pid, String user, String application, String state, Duration transactionAge, String sql) {}
