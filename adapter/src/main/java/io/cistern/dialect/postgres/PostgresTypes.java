package io.cistern.dialect.postgres;

import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.postgresql.core.BaseConnection;
import org.postgresql.core.TypeInfo;
import org.postgresql.jdbc.TypeInfoCache;

/**
 * The driver's cache of types, which it has no way to clear. It holds what a name meant under one
 * borrower's search path, and the classes that a borrower has registered.
 */
final class PostgresTypes {
  /** What the cache has held since it was last cleared, in a form that can do no I/O. */
  static final class Known {
    volatile TypeInfo types;

    private Known(TypeInfo types) {
      this.types = types;
    }
  }

  /** Fails every look-up that a copy of the cache would make. */
  private static final BaseConnection OFFLINE =
      Insides.proxy(
          BaseConnection.class,
          (method, arguments) -> {
            if (method.getName().equals("haveMinimumServerVersion")) {
              return true;
            }
            throw new SQLException("The type is not known without a connection", "08003");
          });

  private final List<Field> fields = new ArrayList<>();
  private final List<Map<Object, Object>> live = new ArrayList<>();
  private final List<Map<Object, Object>> atLogin = new ArrayList<>();
  private final Map<?, ?> classes;
  private final int unknownLength;
  private final TypeInfo fresh;
  private final int freshFingerprint;
  private @Nullable Known known;
  private int copied;

  PostgresTypes(TypeInfo cache) throws ReflectiveOperationException {
    for (Field field : TypeInfoCache.class.getDeclaredFields()) {
      if (field.getType() == Map.class && !Modifier.isStatic(field.getModifiers())) {
        field.setAccessible(true);
        fields.add(field);
        live.add(Insides.read(field, cache));
        atLogin.add(new HashMap<>(live.get(live.size() - 1)));
      }
    }
    classes = Insides.read(Insides.field(TypeInfoCache.class, "pgNameToPgObject"), cache);
    unknownLength = Insides.field(TypeInfoCache.class, "unknownLength").getInt(cache);
    fresh = copy();
    freshFingerprint = fingerprint();
  }

  /** Brings the copy up to date, and returns it. */
  Known known() {
    int now = fingerprint();
    if (known == null) {
      known = new Known(fresh);
      copied = freshFingerprint;
    }
    if (now != copied) {
      known.types = copy();
      copied = now;
    }
    return known;
  }

  private int fingerprint() {
    int sum = classes.hashCode();
    for (Map<Object, Object> map : live) {
      sum += map.size();
    }
    return sum;
  }

  /** Lets the values that are out know what the driver has learnt since they were made. */
  void share() {
    if (known != null) {
      known();
    }
  }

  private TypeInfo copy() {
    TypeInfoCache copy = new TypeInfoCache(OFFLINE, unknownLength);
    for (int i = 0; i < fields.size(); i++) {
      Insides.<Map<Object, Object>>read(fields.get(i), copy).putAll(live.get(i));
    }
    return copy;
  }

  /** Values that are out keep the copy that they have. */
  void clear() {
    share();
    known = null;
    if (!live.equals(atLogin)) {
      for (int i = 0; i < live.size(); i++) {
        live.get(i).clear();
        live.get(i).putAll(atLogin.get(i));
      }
    }
  }
}
