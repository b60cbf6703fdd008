package io.cistern.xa;

import io.cistern.Credentials;
import io.cistern.config.IdentityMap;
import io.cistern.dialect.Branches;
import io.cistern.routing.Database;
import java.sql.SQLException;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The logins that a pool has after a crash, and whose branches they can finish. */
final class Logins {
  private final Database database;
  private final Reserve reserve;
  private final Collection<Registration> registrations;

  Logins(Database database, Reserve reserve, Collection<Registration> registrations) {
    this.database = database;
    this.reserve = reserve;
    this.registrations = registrations;
  }

  static String cureFor(String owner) {
    return ("Name \"%s\" in the identityMap or, unless a pooler in transaction mode is in between,"
            + " grant that role to the pool's user.")
        .formatted(owner);
  }

  /** Returns those worth trying for a branch of that owner. */
  Set<Credentials> candidatesFor(String owner) throws SQLException {
    Set<Credentials> logins = new LinkedHashSet<>(mapped(owner));
    logins.addAll(general());
    return logins;
  }

  /** Returns the owners for whom neither the given login nor any of the pool's can act. */
  Set<String> outOfReach(Collection<String> owners, @Nullable Credentials given)
      throws SQLException {
    Set<String> left = new HashSet<>(owners);
    left.removeIf(owner -> owner.isEmpty() || !mapped(owner).isEmpty());
    if (left.isEmpty()) {
      return left;
    }
    Set<Credentials> logins = new LinkedHashSet<>(given == null ? List.of() : List.of(given));
    logins.addAll(general());
    for (Credentials login : logins) {
      try {
        if (!left.isEmpty()) {
          left.removeAll(reserve.use(login, commands -> reached(commands, left)));
        }
      } catch (SQLException e) {
        if (!database.isRefusal(e)) {
          throw e;
        }
      }
    }
    return left;
  }

  private static Set<String> reached(Branches commands, Set<String> owners) throws SQLException {
    Set<String> reached = new HashSet<>();
    for (String owner : owners) {
      if (commands.actFor(owner)) {
        reached.add(owner);
      }
    }
    return reached;
  }

  /** Runs a use that any login will do for: the default user's, or else one of the server's. */
  <T> T useAny(Reserve.Use<T> use) throws SQLException {
    try {
      return reserve.use(null, use);
    } catch (SQLException refusal) {
      if (database.isRefusal(refusal)) {
        for (Credentials login : ofServer()) {
          try {
            return reserve.use(login, use);
          } catch (SQLException e) {
            refusal.addSuppressed(e);
          }
        }
      }
      throw refusal;
    }
  }

  private List<Credentials> mapped(String owner) {
    IdentityMap identities = database.secrets().identities();
    return identities == null ? List.of() : identities.forDatabaseUser(owner);
  }

  private Set<Credentials> general() throws SQLException {
    Set<Credentials> logins = new LinkedHashSet<>(List.of(database.secrets().current()));
    logins.addAll(ofServer());
    return logins;
  }

  private List<Credentials> ofServer() {
    return registrations.stream().flatMap(each -> each.logins().stream()).toList();
  }
}
