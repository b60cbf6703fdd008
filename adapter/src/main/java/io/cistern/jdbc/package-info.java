/**
 * Internal: what a borrower touches, and what keeps one borrower from the next.
 *
 * <p>A {@code Database} has an {@code Endpoint}, which is a pool, for the primary and for each
 * replica. A borrower holds a handle. A {@code DirectHandle} has one {@code Physical} connection
 * for life; a {@code LeasedHandle} reaches one through a {@code Lease}, which takes it when needed.
 * Statements and all else reached from a handle are {@code Part}s, and die with it. The {@code
 * Forwarding*} classes are generated.
 */
@NullMarked
package io.cistern.jdbc;

import org.jspecify.annotations.NullMarked;
