/**
 * Internal: one connection: its login, its state, what a borrower has done to it, and its cleaning.
 */
@NullMarked
package io.cistern.physical;

import org.jspecify.annotations.NullMarked;
