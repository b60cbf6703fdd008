/**
 * Internal: a pool of any resource, with no JDBC in it.
 *
 * <p>Borrowers and returners touch only {@link io.cistern.pool.Slot}s and their {@link
 * io.cistern.pool.Group}, without locks. Everything that changes which slots exist runs in the
 * {@code Keeper}'s step, on a thread that all pools share, and all I/O but a borrower's own
 * validation on workers.
 */
@NullMarked
package io.cistern.pool;

import org.jspecify.annotations.NullMarked;
