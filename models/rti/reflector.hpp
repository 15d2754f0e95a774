#pragma once

#include "rti/request.hpp"
#include "rti/tables.hpp"

namespace muwarp::rti::detail {

/// Keeps the publications and objects of the entities whose home it is, and the subscriptions of all. So it
/// alone decides who hears of a call, and tells them with no delay.
///
/// After every event, each entity that may discover one of its objects has done so.
class Reflector {
public:
    static constexpr Rollback rollback = Rollback::incremental;

    void init(Context& context);
    void on(Context& context, const Request& request);

    bool operator==(const Reflector&) const = default;

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& publications_& subscriptions_& objects_& known_as_;
        archive& subscribed_regions_.by_class& object_regions_.by_class;
    }

private:
    friend void muwarp_fingerprint(muwarp::detail::Fingerprint& print, const Reflector& own) {
        const auto add = [&](const auto&... table) { (muwarp::detail::add_value(print, table), ...); };
        add(own.publications_, own.subscriptions_, own.objects_, own.known_as_,
            own.subscribed_regions_.by_class, own.object_regions_.by_class);
    }

    struct Publication {
        Members members;
        /// Grows when it begins and when it ends, so it is odd while it lasts.
        std::uint64_t term = 0;

        bool operator==(const Publication&) const = default;
    };
    struct Object {
        ProcessId owner = 0;
        /// Owned for as long as the publication's term is this one.
        Publication owned;
        /// The head of a list of the entities that know it.
        ProcessId last_to_discover = no_process;

        bool operator==(const Object&) const = default;
    };
    struct Acquaintance {
        ClassId class_id = no_class;
        ProcessId discovered_before = no_process;

        bool operator==(const Acquaintance&) const = default;
    };

    void publish(Context& context, const Request& request);
    void subscribe(Context& context, const Request& request);
    void register_object(Context& context, const Request& request);
    void place_object(Context& context, const Request& request);
    void update(Context& context, const Request& request) const;
    void delete_object(Context& context, const Request& request);
    void send(Context& context, const Request& request) const;

    void offer(Context& context, const Pair& object, ProcessId entity);
    [[nodiscard]] ClassId nearest_subscribed(const Classes& classes, ClassId from, ProcessId entity) const;
    [[nodiscard]] Members still_owned(ClassId id, const Object& object) const;
    const Publication& require_published(const Context& context, ClassId id) const;
    const Object& require_own(const Context& context, const Request& request) const;

    // By class and entity.
    Table<Publication> publications_;
    Table<Members> subscriptions_;
    Regions subscribed_regions_;
    // By class and object.
    Table<Object> objects_;
    Regions object_regions_;
    // By object and entity.
    Table<Acquaintance> known_as_;
};

}  // namespace muwarp::rti::detail
