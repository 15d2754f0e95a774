#pragma once

#include <atomic>
#include <list>
#include <memory>
#include <string>
#include <thread>

#include "files/descriptor.hpp"
#include "steering/mailbox.hpp"

namespace muwarp::detail {

/// Serves --control on a thread of its own, so that no client can hold up the run. Each line from a client is
/// a command, and its next line is read once the reply has been sent.
class ControlSocket {
public:
    static constexpr std::size_t longest_line = 1U << 16;
    /// Beyond them, the one that has been silent longest is dropped.
    static constexpr std::size_t most_clients = 64;

    /// Throws an InputError if it cannot listen. It replaces a socket that no one listens on, and no other
    /// file.
    ControlSocket(std::string path, Mailbox& mailbox);
    ControlSocket(const ControlSocket&) = delete;
    ControlSocket& operator=(const ControlSocket&) = delete;
    ~ControlSocket();

private:
    struct Client;

    void serve();
    void admit();
    /// Returns false when the client is to be dropped.
    bool attend(const std::shared_ptr<Client>& client);
    void take_line(const std::shared_ptr<Client>& client);

    std::string path_;
    Mailbox& mailbox_;
    std::shared_ptr<Descriptor> listener_;
    /// Wakes the thread. Replies may outlive this object, so they share it.
    std::shared_ptr<Descriptor> bell_;
    std::list<std::shared_ptr<Client>> clients_;
    std::atomic<bool> closing_{false};
    std::thread thread_;
};

}  // namespace muwarp::detail
