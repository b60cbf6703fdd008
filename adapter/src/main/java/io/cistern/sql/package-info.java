/** Internal: a lexer, and what a SQL string may do to its session. */
@NullMarked
package io.cistern.sql;

import org.jspecify.annotations.NullMarked;
