/** Internal: H2, embedded or over TCP. */
@NullMarked
package io.cistern.dialect.h2;

import org.jspecify.annotations.NullMarked;
