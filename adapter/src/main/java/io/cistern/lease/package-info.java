/**
 * Internal: who has which connection, and in which transaction. A {@code Borrower} is the life of
 * one handle. It makes its calls, one at a time, through a {@code Lease}, which finds the
 * connection. In a server, a {@code SharedLease} gives several handles and a transaction one lease.
 */
@NullMarked
package io.cistern.lease;

import org.jspecify.annotations.NullMarked;
