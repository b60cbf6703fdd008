/**
 * Internal: a pool of any resource, with no JDBC in it.
 *
 * <p>Borrowers and returners touch only {@link io.cistern.pool.Slot}s and their {@link
 * io.cistern.pool.Group}, without locks. Everything that changes which slots exist runs on the one
 * thread of the {@code Keeper}, and all I/O but a borrower's own validation on its workers.
 */
@NullMarked
package io.cistern.pool;

import org.jspecify.annotations.NullMarked;
