#include "run/wiring.hpp"

#include <algorithm>
#include <iterator>

namespace muwarp::cosim {
namespace {

/// To the last batch, if its cells lead on to these.
void append_to_batches(std::vector<Batch>& batches, const Description& description, VariableId id,
                       Slot slot) {
    if (slot.count == 0) return;
    const bool eventful = description.is_eventful(id);
    const auto continues = [&](const Batch& batch) {
        return batch.slot.type == slot.type && batch.eventful == eventful &&
               batch.slot.first + batch.slot.count == slot.first;
    };
    if (batches.empty() || !continues(batches.back()))
        batches.push_back({{slot.type, slot.first, 0}, eventful});
    batches.back().add(description, id, slot.count);
}

}  // namespace

void Modifiers::apply(Ticks time, Cells cells, Slot slot) const {
    const auto later = std::ranges::upper_bound(list, time, {}, &Modifier::from);
    if (later == list.begin()) return;
    const Modifier& modifier = *std::prev(later);
    if (modifier.kind == Action::Kind::override) assign(cells, slot, view_of(modifier.value), 0);
    if (modifier.kind != Action::Kind::bias) return;
    for (std::uint32_t i = 0; i < slot.count; ++i) {
        Word& word = cells.words[slot.first + i];
        const Word bias = modifier.value.words[i];
        word = is_real(slot.type) ? word_of(real_of(word) + real_of(bias)) : word + bias;
    }
}

void Rule::evaluate(Ticks time, Cells inputs) const {
    if (signal) {
        signal->evaluate(time, inputs, result);
        return;
    }
    if (!offset) {
        assign(inputs, result, {inputs.words, inputs.texts}, held);
        if (mapping.is_identity()) return;
        for (Word& word : std::span(inputs.words + result.first, result.count)) word = mapping(word);
        return;
    }
    for (std::uint32_t i = 0; i < result.count; ++i) {
        double sum = 0;
        for (const auto& [first, factor] : terms) sum += factor * real_of(inputs.words[first + i]);
        inputs.words[result.first + i] = word_of(sum + *offset);
    }
}

InputGroup Wiring::group(std::span<const InputPlan* const> members) const {
    InputGroup merged;
    std::map<InstanceId, Feed> feeds;
    for (const InputPlan* input : members) {
        for (const Feed& feed : input->feeds) {
            Feed& whole = feeds.try_emplace(feed.source, Feed{feed.source}).first->second;
            std::ranges::copy(feed.words, std::back_inserter(whole.words));
            std::ranges::copy(feed.texts, std::back_inserter(whole.texts));
        }
        if (input->rule) merged.rules.push_back(*input->rule);
        if (!input->rule || !input->rule->parameter)
            append_to_batches(merged.batches, description(), input->variable, input->slot);
    }
    for (auto& [source, feed] : feeds) merged.feeds.push_back(std::move(feed));
    return merged;
}

OutputGroup Wiring::group(std::span<const OutputPlan* const> members) const {
    OutputGroup merged;
    for (const OutputPlan* output : members) {
        append_to_batches(merged.batches, description(), output->variable, output->slot);
        if (!output->modifiers.list.empty()) merged.modified.push_back(output);
    }
    return merged;
}

}  // namespace muwarp::cosim
