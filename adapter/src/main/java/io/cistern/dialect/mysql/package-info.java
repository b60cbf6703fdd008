/** Internal: the MySQL family: MariaDB, through its own driver. */
@NullMarked
package io.cistern.dialect.mysql;

import org.jspecify.annotations.NullMarked;
