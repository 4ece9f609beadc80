//! The services on the PLC's nodes: browse, read, write and subscribe.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use async_trait::async_trait;
use opcua::nodes::DefaultTypeTree;
use opcua::server::diagnostics::NamespaceMetadata;
use opcua::server::node_manager::{
    AddReferenceResult, BrowseNode, BrowsePathItem, ExternalReferenceRequest, MonitoredItemRef,
    NodeManager, NodeMetadata, ParsedReadValueId, ReadNode, RequestContext, ServerContext,
    WriteNode, impl_translate_browse_paths_using_browse,
};
use opcua::server::{CreateMonitoredItem, SubscriptionCache};
use opcua::types::{
    AttributeId, DataValue, Identifier, LocalizedText, NodeClass, NodeId, NumericRange, ObjectId,
    ObjectTypeId, QualifiedName, ReferenceTypeId, StatusCode, TimestampsToReturn, VariableTypeId,
    Variant,
};
use takt_shmem::{Snapshot, Tag, Value};

use super::nodes::Node;
use super::{POLL_MS, values};
use crate::gateway::access::{Access, Denial};
use crate::gateway::plc::Plc;

const NAMESPACE: &str = "urn:takt:plc";
const MAY_READ: u8 = 1;
const MAY_WRITE: u8 = 2;
const SCALAR: i32 = -1;
/// Each time after this many samples, the subscriptions are told of unchanged values too. The
/// library holds back a change that comes within an item's sampling interval, and may not look at it
/// again before it is told more. A new item, too, misses a change that comes while it is made.
const RETELL_AFTER: usize = 5;

/// For each node whose value is monitored: by how many items, and what they were last told.
type Watched = Mutex<HashMap<NodeId, (usize, Option<Result<Value, StatusCode>>)>>;

pub(super) struct Manager {
    access: Arc<Access>,
    namespace: u16,
    /// The tokens of the users who may not write.
    readers: Vec<String>,
    watched: Arc<Watched>,
}

impl Manager {
    pub(super) fn new(context: &ServerContext, access: Arc<Access>, readers: Vec<String>) -> Self {
        Self {
            namespace: (context.type_tree.write().namespaces_mut()).add_namespace(NAMESPACE),
            access,
            readers,
            watched: Arc::default(),
        }
    }

    fn node(&self, id: &NodeId) -> Result<Node, StatusCode> {
        let node = node_of(id, &self.access.plc).filter(|_| self.owns_node(id));
        node.ok_or(StatusCode::BadNodeIdUnknown)
    }

    fn metadata(&self, node: &Node) -> NodeMetadata {
        let name = node.name(&self.access.plc);
        let (node_class, kind): (_, NodeId) = match node {
            Node::Tag(..) => (
                NodeClass::Variable,
                VariableTypeId::BaseDataVariableType.into(),
            ),
            _ => (NodeClass::Object, ObjectTypeId::FolderType.into()),
        };
        NodeMetadata {
            node_id: NodeId::new(self.namespace, node.id(&self.access.plc)).into(),
            type_definition: kind.into(),
            browse_name: QualifiedName::new(self.namespace, &*name),
            display_name: LocalizedText::from(name),
            node_class,
        }
    }

    fn may_write(&self, context: &RequestContext, tag: Tag) -> bool {
        self.access.may_write(tag) && !self.readers.contains(&context.user_token().0)
    }

    fn attribute(
        &self,
        context: &RequestContext,
        wanted: &ParsedReadValueId,
        scan: Option<&Snapshot>,
    ) -> Result<DataValue, StatusCode> {
        let node = self.node(&wanted.node_id)?;
        let metadata = || self.metadata(&node);
        let level = |may_write| Variant::from(MAY_READ | if may_write { MAY_WRITE } else { 0 });
        let value: Variant = match (wanted.attribute_id, &node) {
            _ if !matches!(wanted.index_range, NumericRange::None) => {
                return Err(StatusCode::BadIndexRangeNoData);
            }
            (AttributeId::NodeId, _) => wanted.node_id.clone().into(),
            (AttributeId::NodeClass, _) => (metadata().node_class as i32).into(),
            (AttributeId::BrowseName, _) => metadata().browse_name.into(),
            (AttributeId::DisplayName, _) => metadata().display_name.into(),
            (AttributeId::Description, _) => {
                LocalizedText::from(node.description(&self.access.plc)).into()
            }
            (AttributeId::WriteMask | AttributeId::UserWriteMask, _) => 0_u32.into(),
            (attribute, &Node::Tag(_, tag)) => match attribute {
                AttributeId::Value => values::variant(tag, read(tag, scan)?),
                AttributeId::DataType => NodeId::from(values::data_type(tag)).into(),
                AttributeId::ValueRank => SCALAR.into(),
                AttributeId::ArrayDimensions => Variant::Empty,
                AttributeId::AccessLevel => level(self.access.may_write(tag)),
                AttributeId::UserAccessLevel => level(self.may_write(context, tag)),
                AttributeId::MinimumSamplingInterval => (POLL_MS as f64).into(),
                AttributeId::Historizing => false.into(),
                _ => return Err(StatusCode::BadAttributeIdInvalid),
            },
            (AttributeId::EventNotifier, _) => 0_u8.into(),
            _ => return Err(StatusCode::BadAttributeIdInvalid),
        };
        Ok(DataValue::new_now(value))
    }

    fn entry(
        &self,
        context: &RequestContext,
        item: &WriteNode,
    ) -> Result<(Tag, Value), StatusCode> {
        let wanted = item.value();
        match self.node(&wanted.node_id)? {
            _ if !matches!(wanted.index_range, NumericRange::None) => {
                Err(StatusCode::BadIndexRangeNoData)
            }
            Node::Tag(_, tag)
                if wanted.attribute_id == AttributeId::Value && self.access.may_write(tag) =>
            {
                match self.may_write(context, tag) {
                    true => Ok((tag, values::value(tag, wanted.value.value.as_ref())?)),
                    false => Err(StatusCode::BadUserAccessDenied),
                }
            }
            _ => Err(StatusCode::BadNotWritable),
        }
    }

    /// Adds the references of one node. Its continuation point is how many have been added before.
    fn browse_node(&self, context: &RequestContext, browse: &mut BrowseNode) {
        let (plc, types) = (&*self.access.plc, context.type_tree().read());
        let link = |is_forward, other: NodeMetadata| {
            other.into_ref_desc(is_forward, ReferenceTypeId::Organizes)
        };
        if *browse.node_id() == ObjectId::ObjectsFolder {
            let root = link(true, self.metadata(&Node::Root));
            if browse.allows_forward() && browse.matches_filter(&*types, &root) {
                browse.add_unchecked(root);
            }
            return;
        } else if !self.owns_node(browse.node_id()) {
            return;
        }
        let node = match self.node(browse.node_id()) {
            Ok(node) => node,
            Err(status) => return browse.set_status(status),
        };
        browse.set_status(StatusCode::Good);
        let kind = self.metadata(&node).type_definition;
        let (kind_name, node_class) = match node {
            Node::Tag(..) => ("BaseDataVariableType", NodeClass::VariableType),
            _ => ("FolderType", NodeClass::ObjectType),
        };
        let standard = |node_id, name: &str, node_class, type_definition| NodeMetadata {
            node_id,
            type_definition,
            browse_name: name.into(),
            display_name: name.into(),
            node_class,
        };
        let parent = match node {
            Node::Root => {
                let id = NodeId::from(ObjectId::ObjectsFolder).into();
                Some(standard(id, "Objects", NodeClass::Object, kind.clone()))
            }
            _ => node.parent(plc).map(|it| self.metadata(&it)),
        };
        let kind = standard(kind, kind_name, node_class, Default::default());
        let mut first = vec![kind.into_ref_desc(true, ReferenceTypeId::HasTypeDefinition)];
        first.extend(parent.map(|it| link(false, it)));

        let done = browse
            .take_continuation_point::<usize>()
            .map_or(0, |it| *it);
        let children = node.children(plc, done.saturating_sub(first.len()));
        let rest = first
            .into_iter()
            .skip(done)
            .chain(children.map(|it| link(true, self.metadata(&it))));
        // The library's filter does not look at the direction.
        let directions = [browse.allows_inverse(), browse.allows_forward()];
        let rest = (done..).zip(rest);
        for (place, reference) in rest.filter(|it| directions[usize::from(it.1.is_forward)]) {
            if let AddReferenceResult::Full(_) = browse.add(&*types, reference) {
                return browse.set_next_continuation_point(Box::new(place));
            }
        }
    }
}

fn node_of(id: &NodeId, plc: &Plc) -> Option<Node> {
    match &id.identifier {
        Identifier::String(name) => Node::named(name.as_ref(), plc),
        _ => None,
    }
}

fn read(tag: Tag, scan: Option<&Snapshot>) -> Result<Value, StatusCode> {
    let image = scan.ok_or(StatusCode::BadNoCommunication)?.image();
    Ok(tag.read(image))
}

/// Tells the subscriptions of each value that has changed, or of all, from one scan.
fn sample(plc: &Plc, watched: &Watched, subscriptions: &SubscriptionCache, tells_all: bool) {
    let (scan, mut changes) = (plc.snapshot(), Vec::new());
    for (id, (_, told)) in watched
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
        .iter_mut()
    {
        let found = match node_of(id, plc) {
            Some(Node::Tag(_, tag)) => read(tag, scan.as_ref()).map(|value| (tag, value)),
            _ => Err(StatusCode::BadNodeIdUnknown),
        };
        let now = Some(found.map(|(_, value)| value));
        if std::mem::replace(told, now) != now || tells_all {
            let value = match found {
                Ok((tag, value)) => DataValue::new_now(values::variant(tag, value)),
                Err(status) => DataValue::new_now_status(Variant::Empty, status),
            };
            changes.push((value, id.clone()));
        }
    }
    let changes = changes
        .iter()
        .map(|(value, id)| (value.clone(), id, AttributeId::Value));
    subscriptions.notify_data_change(changes);
}

#[async_trait]
impl NodeManager for Manager {
    fn owns_node(&self, id: &NodeId) -> bool {
        id.namespace == self.namespace
    }

    fn name(&self) -> &str {
        "plc"
    }

    fn namespaces_for_user(&self, _: &RequestContext) -> Vec<NamespaceMetadata> {
        vec![NamespaceMetadata {
            namespace_uri: NAMESPACE.to_owned(),
            namespace_index: self.namespace,
            ..NamespaceMetadata::default()
        }]
    }

    async fn init(&self, _: &mut DefaultTypeTree, context: ServerContext) {
        let (access, watched) = (Arc::clone(&self.access), Arc::clone(&self.watched));
        tokio::spawn(async move {
            for turn in (0..RETELL_AFTER).cycle() {
                tokio::time::sleep(Duration::from_millis(POLL_MS)).await;
                sample(&access.plc, &watched, &context.subscriptions, turn == 0);
            }
        });
    }

    async fn resolve_external_references(
        &self,
        _: &RequestContext,
        items: &mut [&mut ExternalReferenceRequest],
    ) {
        for item in items {
            if let Ok(node) = self.node(item.node_id()) {
                item.set(self.metadata(&node));
            }
        }
    }

    async fn read(
        &self,
        context: &RequestContext,
        _max_age: f64,
        _: TimestampsToReturn,
        items: &mut [&mut ReadNode],
    ) -> Result<(), StatusCode> {
        let scan = self.access.plc.snapshot();
        for item in items {
            match self.attribute(context, item.node(), scan.as_ref()) {
                Ok(value) => item.set_result(value),
                Err(status) => item.set_error(status),
            }
        }
        Ok(())
    }

    /// The values that can be written land in one scan.
    async fn write(
        &self,
        context: &RequestContext,
        items: &mut [&mut WriteNode],
    ) -> Result<(), StatusCode> {
        let entries = Vec::from_iter(items.iter().map(|item| self.entry(context, item)));
        let batch = Vec::from_iter(entries.iter().flatten().copied());
        let status = match tokio::task::block_in_place(|| self.access.write(&batch)) {
            Ok(()) => StatusCode::Good,
            Err(Denial::Forbidden) => StatusCode::BadNotWritable,
            Err(Denial::BadValue) => StatusCode::BadTooManyOperations,
            Err(Denial::Unavailable) => StatusCode::BadNoCommunication,
        };
        for (item, entry) in items.iter_mut().zip(entries) {
            item.set_status(entry.err().unwrap_or(status));
        }
        Ok(())
    }

    async fn browse(
        &self,
        context: &RequestContext,
        nodes: &mut [BrowseNode],
    ) -> Result<(), StatusCode> {
        nodes
            .iter_mut()
            .for_each(|node| self.browse_node(context, node));
        Ok(())
    }

    async fn translate_browse_paths_to_node_ids(
        &self,
        context: &RequestContext,
        nodes: &mut [&mut BrowsePathItem],
    ) -> Result<(), StatusCode> {
        impl_translate_browse_paths_using_browse(self, context, nodes).await
    }

    async fn create_monitored_items(
        &self,
        context: &RequestContext,
        items: &mut [&mut CreateMonitoredItem],
    ) -> Result<(), StatusCode> {
        let scan = self.access.plc.snapshot();
        let mut watched = self.watched.lock().unwrap_or_else(PoisonError::into_inner);
        for item in items {
            let wanted = item.item_to_monitor().clone();
            let value = self.attribute(context, &wanted, scan.as_ref());
            item.set_status(value.as_ref().err().copied().unwrap_or(StatusCode::Good));
            let Ok(value) = value else { continue };
            item.set_initial_value(value);
            if wanted.attribute_id == AttributeId::Value {
                watched.entry(wanted.node_id).or_default().0 += 1;
            }
        }
        Ok(())
    }

    async fn delete_monitored_items(&self, _: &RequestContext, items: &[&MonitoredItemRef]) {
        let mut watched = self.watched.lock().unwrap_or_else(PoisonError::into_inner);
        for item in items
            .iter()
            .filter(|it| it.attribute() == AttributeId::Value)
        {
            if let Some((count, _)) = watched.get_mut(item.node_id()) {
                *count -= 1;
                if *count == 0 {
                    watched.remove(item.node_id());
                }
            }
        }
    }
}
