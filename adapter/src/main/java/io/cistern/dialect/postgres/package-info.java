/** Internal: PostgreSQL, through pgjdbc. */
@NullMarked
package io.cistern.dialect.postgres;

import org.jspecify.annotations.NullMarked;
