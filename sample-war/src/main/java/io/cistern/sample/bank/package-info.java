/** Accounts in two databases, and transfers between them in one XA transaction. */
@NullMarked
package io.cistern.sample.bank;

import org.jspecify.annotations.NullMarked;
