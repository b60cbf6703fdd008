/** Internal: the MySQL family: MySQL and MariaDB, each through its own driver. */
@NullMarked
package io.cistern.dialect.mysql;

import org.jspecify.annotations.NullMarked;
